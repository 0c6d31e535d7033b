-- One row for each command that changed the database.
SELECT
    r.id AS run, -- number of the run, rising in commit order
    r.command AS command, -- `ingest`, `relocate`, `prefer`, `drop`
    r.command_line AS command_line, -- as typed, less any password
    iso(r.started_us) AS started, -- UTC
    iso(r.finished_us) AS finished, -- UTC
    r.user_name AS user_name, -- the login that ran it
    r.outcome AS outcome, -- `finished`, or `checkpoint` for a batch that another run continues. A run that fails leaves nothing
    r.as_of_run_id AS as_of_run, -- it read the rows of runs up to this one
    r.settings AS settings, -- JSON: every resolved setting, defaults too
    r.selection AS selection, -- JSON: the selection options, if any
    r.software AS software, -- JSON: versions of the program and its libraries
    r.summary AS summary -- JSON: what it reported
FROM run r
