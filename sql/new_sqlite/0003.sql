-- Made from the migrations by `make docs`. Do not edit.
CREATE TABLE alembic_version (
    version_num VARCHAR(32) NOT NULL,
    CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
CREATE TABLE schema_history (
    revision TEXT NOT NULL,
    release TEXT NOT NULL,
    applied_us BIGINT NOT NULL
);
CREATE TABLE run (
    id INTEGER NOT NULL,
    command TEXT NOT NULL,
    command_line TEXT NOT NULL,
    settings TEXT NOT NULL,
    software TEXT NOT NULL,
    outcome TEXT NOT NULL,
    summary TEXT NOT NULL,
    selection TEXT,
    user_name TEXT,
    started_us BIGINT NOT NULL,
    finished_us BIGINT NOT NULL,
    as_of_run_id INTEGER,
    continues_run_id INTEGER,
    PRIMARY KEY (id),
    CONSTRAINT run_outcome CHECK (outcome IN ('finished', 'checkpoint')),
    FOREIGN KEY(as_of_run_id) REFERENCES run (id),
    FOREIGN KEY(continues_run_id) REFERENCES run (id)
);
CREATE TABLE file (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    path TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    format TEXT NOT NULL,
    size_bytes BIGINT NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id)
);
CREATE INDEX file_by_sha256 ON file (sha256);
CREATE TABLE run_file (
    run_id INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    PRIMARY KEY (run_id, file_id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id)
);
CREATE TABLE stream (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    network TEXT NOT NULL,
    station TEXT NOT NULL,
    location TEXT NOT NULL,
    channel TEXT NOT NULL,
    PRIMARY KEY (id),
    CONSTRAINT stream_codes UNIQUE (station, network, location, channel),
    FOREIGN KEY(run_id) REFERENCES run (id)
);
CREATE TABLE station (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    network TEXT NOT NULL,
    code TEXT NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    elevation_m DOUBLE,
    p_delay_s DOUBLE,
    s_delay_s DOUBLE,
    start_us BIGINT,
    end_us BIGINT,
    site TEXT,
    PRIMARY KEY (id),
    CONSTRAINT station_latitude CHECK (latitude BETWEEN -90 AND 90),
    CONSTRAINT station_longitude CHECK (longitude BETWEEN -180 AND 180),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id)
);
CREATE INDEX station_by_code ON station (code, network);
CREATE TABLE channel (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    station_id INTEGER NOT NULL,
    location TEXT NOT NULL,
    code TEXT NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    elevation_m DOUBLE,
    depth_m DOUBLE,
    azimuth_deg DOUBLE,
    dip_deg DOUBLE,
    sample_rate_hz DOUBLE,
    start_us BIGINT,
    end_us BIGINT,
    response_xml TEXT,
    PRIMARY KEY (id),
    CONSTRAINT channel_latitude CHECK (latitude BETWEEN -90 AND 90),
    CONSTRAINT channel_longitude CHECK (longitude BETWEEN -180 AND 180),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    FOREIGN KEY(station_id) REFERENCES station (id)
);
CREATE INDEX channel_by_station_id ON channel (station_id);
CREATE TABLE station_alias (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    alias_network TEXT NOT NULL,
    alias_code TEXT NOT NULL,
    network TEXT NOT NULL,
    code TEXT NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id)
);
CREATE TABLE model (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    name TEXT,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    UNIQUE (name)
);
CREATE TABLE layer (
    model_id INTEGER NOT NULL,
    top_km DOUBLE NOT NULL,
    vp_km_s DOUBLE NOT NULL,
    vs_km_s DOUBLE NOT NULL,
    vp_gradient_per_s DOUBLE NOT NULL,
    vs_gradient_per_s DOUBLE NOT NULL,
    PRIMARY KEY (model_id, top_km),
    CONSTRAINT layer_velocities CHECK (vp_km_s > 0 AND vs_km_s > 0),
    FOREIGN KEY(model_id) REFERENCES model (id)
);
CREATE TABLE run_model (
    run_id INTEGER NOT NULL,
    model_id INTEGER NOT NULL,
    PRIMARY KEY (run_id, model_id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(model_id) REFERENCES model (id)
);
CREATE TABLE weighting_scheme (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    name TEXT NOT NULL,
    weight_code INTEGER NOT NULL,
    phase TEXT,
    max_error_s DOUBLE,
    sigma_s DOUBLE, is_absolute BOOLEAN,
    PRIMARY KEY (id),
    CONSTRAINT weighting_scheme_phase CHECK (phase IN ('P', 'S')),
    FOREIGN KEY(run_id) REFERENCES run (id)
);
CREATE TABLE event (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    name TEXT NOT NULL,
    source_id TEXT NOT NULL,
    resource_id TEXT,
    event_type TEXT,
    description TEXT,
    first_time_us BIGINT,
    first_latitude DOUBLE,
    first_longitude DOUBLE,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    UNIQUE (name)
);
CREATE INDEX event_by_source_id ON event (source_id);
CREATE INDEX event_by_first_time_us ON event (first_time_us);
CREATE TABLE event_alias (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    event_id INTEGER NOT NULL,
    source_id TEXT NOT NULL,
    first_time_us BIGINT,
    first_latitude DOUBLE,
    first_longitude DOUBLE,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    FOREIGN KEY(event_id) REFERENCES event (id)
);
CREATE INDEX event_alias_by_source_id ON event_alias (source_id);
CREATE TABLE run_event (
    run_id INTEGER NOT NULL,
    event_id INTEGER NOT NULL,
    PRIMARY KEY (run_id, event_id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(event_id) REFERENCES event (id)
)
 WITHOUT ROWID;
CREATE TABLE pick (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    event_id INTEGER,
    stream_id INTEGER NOT NULL,
    replaces_pick_id INTEGER,
    time_us BIGINT NOT NULL,
    phase_label TEXT,
    phase TEXT,
    branch TEXT,
    onset TEXT,
    mode TEXT,
    author TEXT,
    agency TEXT,
    resource_id TEXT,
    error_s DOUBLE,
    lower_error_s DOUBLE,
    upper_error_s DOUBLE,
    source_weight DOUBLE,
    probability DOUBLE,
    weight_code INTEGER,
    polarity INTEGER,
    priority INTEGER,
    PRIMARY KEY (id),
    CONSTRAINT pick_phase CHECK (phase IN ('P', 'S')),
    CONSTRAINT pick_mode CHECK (mode IN ('manual', 'automatic')),
    CONSTRAINT pick_branch CHECK (branch IN ('g', 'n')),
    CONSTRAINT pick_error CHECK (error_s > 0),
    CONSTRAINT pick_polarity CHECK (polarity IN (-1, 1)),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    FOREIGN KEY(event_id) REFERENCES event (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id),
    FOREIGN KEY(replaces_pick_id) REFERENCES pick (id)
);
CREATE INDEX pick_by_event_id ON pick (event_id);
CREATE INDEX pick_unassociated ON pick (time_us) WHERE event_id IS NULL;
CREATE TABLE amplitude (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    event_id INTEGER,
    stream_id INTEGER NOT NULL,
    amplitude DOUBLE NOT NULL,
    unit TEXT,
    amplitude_type TEXT,
    convention TEXT,
    author TEXT,
    resource_id TEXT,
    wood_anderson_gain DOUBLE,
    period_s DOUBLE,
    signal_to_noise DOUBLE,
    distance_km DOUBLE,
    time_us BIGINT,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    FOREIGN KEY(event_id) REFERENCES event (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id)
);
CREATE INDEX amplitude_by_event_id ON amplitude (event_id);
CREATE INDEX amplitude_unassociated ON amplitude (time_us) WHERE event_id IS NULL;
CREATE TABLE duration (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    event_id INTEGER,
    stream_id INTEGER NOT NULL,
    duration_s DOUBLE NOT NULL,
    time_us BIGINT,
    author TEXT,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    FOREIGN KEY(event_id) REFERENCES event (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id)
);
CREATE INDEX duration_by_event_id ON duration (event_id);
CREATE TABLE first_motion (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    event_id INTEGER NOT NULL,
    stream_id INTEGER NOT NULL,
    polarity INTEGER NOT NULL,
    azimuth_deg DOUBLE NOT NULL,
    takeoff_deg DOUBLE NOT NULL,
    distance_km DOUBLE,
    weight_code INTEGER, onset TEXT, was_reversed BOOLEAN,
    PRIMARY KEY (id),
    CONSTRAINT first_motion_polarity CHECK (polarity IN (-1, 1)),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    FOREIGN KEY(event_id) REFERENCES event (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id)
);
CREATE INDEX first_motion_by_event_id ON first_motion (event_id);
CREATE TABLE review (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    event_id INTEGER,
    pick_id INTEGER,
    decision TEXT NOT NULL,
    reason TEXT,
    PRIMARY KEY (id),
    CONSTRAINT review_subject CHECK ((event_id IS NULL) <> (pick_id IS NULL)),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(event_id) REFERENCES event (id),
    FOREIGN KEY(pick_id) REFERENCES pick (id)
);
CREATE TABLE waveform_file (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    path TEXT NOT NULL,
    format TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    size_bytes BIGINT NOT NULL,
    modified_us BIGINT NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id)
);
CREATE INDEX waveform_file_by_path ON waveform_file (path);
CREATE TABLE waveform (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    waveform_file_id INTEGER NOT NULL,
    stream_id INTEGER NOT NULL,
    start_us BIGINT NOT NULL,
    end_us BIGINT NOT NULL,
    sample_count BIGINT NOT NULL,
    sample_rate_hz DOUBLE NOT NULL, azimuth_deg DOUBLE, dip_deg DOUBLE,
    PRIMARY KEY (id),
    CONSTRAINT waveform_span CHECK (end_us >= start_us),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(waveform_file_id) REFERENCES waveform_file (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id)
);
CREATE INDEX waveform_by_stream_id ON waveform (stream_id, start_us);
CREATE TABLE version (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    parent_id INTEGER,
    model_id INTEGER,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    is_ingested BOOLEAN NOT NULL,
    PRIMARY KEY (id),
    CONSTRAINT version_kind CHECK (kind IN ('bulletin', 'location', 'relocation', 'magnitude')),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(parent_id) REFERENCES version (id),
    FOREIGN KEY(model_id) REFERENCES model (id)
);
CREATE TABLE version_drop (
    version_id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    PRIMARY KEY (version_id),
    FOREIGN KEY(version_id) REFERENCES version (id),
    FOREIGN KEY(run_id) REFERENCES run (id)
);
CREATE TABLE run_version (
    run_id INTEGER NOT NULL,
    version_id INTEGER NOT NULL,
    PRIMARY KEY (run_id, version_id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(version_id) REFERENCES version (id)
);
CREATE TABLE preference (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    version_id INTEGER,
    subject TEXT NOT NULL,
    PRIMARY KEY (id),
    CONSTRAINT preference_subject CHECK (subject IN ('location', 'magnitude')),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(version_id) REFERENCES version (id)
);
CREATE TABLE origin (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    version_id INTEGER NOT NULL,
    event_id INTEGER NOT NULL,
    is_preferred BOOLEAN NOT NULL,
    time_us BIGINT NOT NULL,
    latitude DOUBLE,
    longitude DOUBLE,
    depth_km DOUBLE,
    status TEXT NOT NULL,
    depth_status TEXT,
    quality TEXT,
    mode TEXT,
    author TEXT,
    agency TEXT,
    resource_id TEXT,
    rms_s DOUBLE,
    gap_deg DOUBLE,
    nearest_km DOUBLE,
    s_minus_p_distance_km DOUBLE,
    phase_count INTEGER,
    station_count INTEGER,
    cluster INTEGER,
    sigma_time_s DOUBLE,
    sigma_horizontal_km DOUBLE,
    sigma_east_km DOUBLE,
    sigma_north_km DOUBLE,
    sigma_depth_km DOUBLE,
    cov_east_north_km2 DOUBLE,
    cov_east_depth_km2 DOUBLE,
    cov_north_depth_km2 DOUBLE,
    relative_sigma_time_s DOUBLE,
    relative_sigma_east_km DOUBLE,
    relative_sigma_north_km DOUBLE,
    relative_sigma_depth_km DOUBLE,
    relative_cov_east_north_km2 DOUBLE,
    relative_cov_east_depth_km2 DOUBLE,
    relative_cov_north_depth_km2 DOUBLE,
    correlation_p_count INTEGER,
    correlation_s_count INTEGER,
    pick_difference_p_count INTEGER,
    pick_difference_s_count INTEGER,
    correlation_rms_s DOUBLE,
    pick_difference_rms_s DOUBLE, s_count INTEGER, other_depth_km DOUBLE, other_distance_km DOUBLE, ellipsoid_major_km DOUBLE, ellipsoid_intermediate_km DOUBLE, ellipsoid_minor_km DOUBLE, major_azimuth_deg DOUBLE, major_plunge_deg DOUBLE, minor_azimuth_deg DOUBLE, minor_plunge_deg DOUBLE, residuals_origin_id BIGINT REFERENCES origin (id),
    PRIMARY KEY (id),
    CONSTRAINT origin_latitude CHECK (latitude BETWEEN -90 AND 90),
    CONSTRAINT origin_longitude CHECK (longitude BETWEEN -180 AND 180),
    CONSTRAINT origin_mode CHECK (mode IN ('manual', 'automatic')),
    CONSTRAINT origin_quality CHECK (quality IN ('A', 'B', 'C', 'D')),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    FOREIGN KEY(version_id) REFERENCES version (id),
    FOREIGN KEY(event_id) REFERENCES event (id)
);
CREATE INDEX origin_by_event_id ON origin (event_id, version_id);
CREATE UNIQUE INDEX origin_one_preferred ON origin (version_id, event_id) WHERE is_preferred;
CREATE TABLE residual (
    origin_id INTEGER NOT NULL,
    pick_id INTEGER NOT NULL,
    residual_s DOUBLE,
    weight DOUBLE,
    distance_km DOUBLE,
    azimuth_deg DOUBLE,
    takeoff_deg DOUBLE, delay_s DOUBLE,
    PRIMARY KEY (origin_id, pick_id),
    FOREIGN KEY(origin_id) REFERENCES origin (id),
    FOREIGN KEY(pick_id) REFERENCES pick (id)
)
 WITHOUT ROWID;
CREATE TABLE station_correction (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    stream_id INTEGER NOT NULL,
    model_id INTEGER,
    origin_id INTEGER,
    phase TEXT NOT NULL,
    delay_s DOUBLE NOT NULL,
    error_s DOUBLE, pick_count INTEGER, version_id BIGINT REFERENCES version (id),
    PRIMARY KEY (id),
    CONSTRAINT station_correction_phase CHECK (phase IN ('P', 'S')),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id),
    FOREIGN KEY(model_id) REFERENCES model (id),
    FOREIGN KEY(origin_id) REFERENCES origin (id)
);
CREATE INDEX station_correction_by_origin_id ON station_correction (origin_id);
CREATE TABLE pair (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    kind TEXT NOT NULL,
    source_id1 TEXT NOT NULL,
    source_id2 TEXT NOT NULL,
    PRIMARY KEY (id),
    CONSTRAINT pair_kind CHECK (kind IN ('correlation', 'pick_difference')),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id)
);
CREATE TABLE pair_link (
    pair_id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    event1_id INTEGER NOT NULL,
    event2_id INTEGER NOT NULL,
    time1_us BIGINT NOT NULL,
    time2_us BIGINT NOT NULL,
    PRIMARY KEY (pair_id),
    CONSTRAINT pair_link_two_events CHECK (event1_id <> event2_id),
    FOREIGN KEY(pair_id) REFERENCES pair (id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(event1_id) REFERENCES event (id),
    FOREIGN KEY(event2_id) REFERENCES event (id)
);
CREATE INDEX pair_link_by_event1_id ON pair_link (event1_id);
CREATE INDEX pair_link_by_event2_id ON pair_link (event2_id);
CREATE TABLE differential_time (
    pair_id INTEGER NOT NULL,
    number INTEGER NOT NULL,
    stream_id INTEGER NOT NULL,
    phase TEXT NOT NULL,
    dt_s DOUBLE NOT NULL,
    weight DOUBLE,
    coefficient DOUBLE,
    travel_time1_s DOUBLE,
    coherency DOUBLE,
    quality DOUBLE,
    error_s DOUBLE,
    PRIMARY KEY (pair_id, number),
    CONSTRAINT differential_time_phase CHECK (phase IN ('P', 'S')),
    CONSTRAINT differential_time_coefficient CHECK (coefficient BETWEEN -1 AND 1),
    FOREIGN KEY(pair_id) REFERENCES pair (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id)
)
 WITHOUT ROWID;
CREATE TABLE correlation_refusal (
    pair_id INTEGER NOT NULL,
    stream_id INTEGER NOT NULL,
    phase TEXT NOT NULL,
    reason TEXT NOT NULL, coefficient DOUBLE,
    PRIMARY KEY (pair_id, stream_id, phase),
    CONSTRAINT correlation_refusal_phase CHECK (phase IN ('P', 'S')),
    FOREIGN KEY(pair_id) REFERENCES pair (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id)
)
 WITHOUT ROWID;
CREATE TABLE calibration (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    name TEXT NOT NULL,
    magnitude_type TEXT NOT NULL,
    law TEXT NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id)
);
CREATE TABLE calibration_term (
    calibration_id INTEGER NOT NULL,
    stream_id INTEGER NOT NULL,
    correction DOUBLE NOT NULL,
    error DOUBLE, reading_count INTEGER,
    PRIMARY KEY (calibration_id, stream_id),
    FOREIGN KEY(calibration_id) REFERENCES calibration (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id)
);
CREATE TABLE magnitude (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    version_id INTEGER NOT NULL,
    event_id INTEGER NOT NULL,
    calibration_id INTEGER,
    is_preferred BOOLEAN NOT NULL,
    magnitude DOUBLE NOT NULL,
    error DOUBLE,
    station_count INTEGER,
    magnitude_type TEXT,
    author TEXT,
    agency TEXT,
    resource_id TEXT, spread DOUBLE,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    FOREIGN KEY(version_id) REFERENCES version (id),
    FOREIGN KEY(event_id) REFERENCES event (id),
    FOREIGN KEY(calibration_id) REFERENCES calibration (id)
);
CREATE INDEX magnitude_by_event_id ON magnitude (event_id, version_id);
CREATE UNIQUE INDEX magnitude_one_preferred ON magnitude (version_id, event_id) WHERE is_preferred;
CREATE TABLE station_magnitude (
    id INTEGER NOT NULL,
    magnitude_id INTEGER NOT NULL,
    stream_id INTEGER NOT NULL,
    amplitude_id INTEGER,
    duration_id INTEGER,
    magnitude DOUBLE NOT NULL,
    correction DOUBLE,
    distance_km DOUBLE,
    weight DOUBLE,
    PRIMARY KEY (id),
    FOREIGN KEY(magnitude_id) REFERENCES magnitude (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id),
    FOREIGN KEY(amplitude_id) REFERENCES amplitude (id),
    FOREIGN KEY(duration_id) REFERENCES duration (id)
);
CREATE INDEX station_magnitude_by_magnitude_id ON station_magnitude (magnitude_id);
CREATE TABLE family (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    master_event_id INTEGER,
    name TEXT NOT NULL, kind TEXT DEFAULT 'multiplet' NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(master_event_id) REFERENCES event (id)
);
CREATE TABLE family_member (
    family_id INTEGER NOT NULL,
    event_id INTEGER NOT NULL,
    PRIMARY KEY (family_id, event_id),
    FOREIGN KEY(family_id) REFERENCES family (id),
    FOREIGN KEY(event_id) REFERENCES event (id)
);
CREATE TABLE mechanism (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    file_id INTEGER,
    version_id INTEGER,
    strike_deg DOUBLE NOT NULL,
    dip_deg DOUBLE NOT NULL,
    rake_deg DOUBLE NOT NULL,
    misfit DOUBLE,
    uncertainty_deg DOUBLE,
    polarity_count INTEGER,
    is_preferred BOOLEAN NOT NULL, strike2_deg DOUBLE, dip2_deg DOUBLE, rake2_deg DOUBLE, p_azimuth_deg DOUBLE, p_plunge_deg DOUBLE, t_azimuth_deg DOUBLE, t_plunge_deg DOUBLE, probability DOUBLE, station_distribution_ratio DOUBLE, gap_deg DOUBLE, event_count INTEGER, quality TEXT, author TEXT, agency TEXT,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(file_id) REFERENCES file (id),
    FOREIGN KEY(version_id) REFERENCES version (id)
);
CREATE TABLE mechanism_event (
    mechanism_id INTEGER NOT NULL,
    event_id INTEGER NOT NULL,
    PRIMARY KEY (mechanism_id, event_id),
    FOREIGN KEY(mechanism_id) REFERENCES mechanism (id),
    FOREIGN KEY(event_id) REFERENCES event (id)
);
CREATE INDEX review_by_pick_id ON review (pick_id);
CREATE INDEX review_by_event_id ON review (event_id);
CREATE INDEX pick_by_replaces_pick_id ON pick (replaces_pick_id) WHERE replaces_pick_id IS NOT NULL;
CREATE INDEX station_correction_by_model_id ON station_correction (model_id);
CREATE TABLE layer_appraisal (
    model_id INTEGER NOT NULL,
    top_km DOUBLE NOT NULL,
    phase TEXT NOT NULL,
    start_km_s DOUBLE NOT NULL,
    velocity_km_s DOUBLE NOT NULL,
    error_km_s DOUBLE NOT NULL,
    resolution DOUBLE NOT NULL,
    rays INTEGER NOT NULL,
    events INTEGER NOT NULL,
    envelope_low_km_s DOUBLE,
    envelope_high_km_s DOUBLE,
    resolved BOOLEAN NOT NULL,
    reason TEXT,
    PRIMARY KEY (model_id, top_km, phase),
    CONSTRAINT layer_appraisal_phase CHECK (phase IN ('P', 'S')),
    CONSTRAINT layer_appraisal_resolution CHECK (resolution BETWEEN 0 AND 1),
    FOREIGN KEY(model_id) REFERENCES model (id)
);
CREATE TABLE waveform_move (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    waveform_file_id INTEGER NOT NULL,
    reason TEXT NOT NULL,
    path TEXT,
    modified_us BIGINT,
    PRIMARY KEY (id),
    CONSTRAINT waveform_move_reason CHECK (reason IN ('moved', 'grown', 'altered', 'forgotten')),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(waveform_file_id) REFERENCES waveform_file (id)
);
CREATE INDEX waveform_move_by_waveform_file_id ON waveform_move (waveform_file_id);
CREATE TABLE detection_scan (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    start_us BIGINT NOT NULL,
    end_us BIGINT NOT NULL,
    fingerprint TEXT,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES run (id)
);
CREATE TABLE detection (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    event_id INTEGER,
    outcome TEXT NOT NULL,
    time_us BIGINT NOT NULL,
    stream_id INTEGER NOT NULL,
    s_minus_p_s DOUBLE NOT NULL,
    distance_km DOUBLE NOT NULL,
    station_count INTEGER NOT NULL,
    phase_count INTEGER NOT NULL,
    signal_to_noise DOUBLE,
    PRIMARY KEY (id),
    CONSTRAINT detection_outcome CHECK (outcome IN ('new', 'known', 'distant')),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(event_id) REFERENCES event (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id)
);
CREATE INDEX detection_by_event_id ON detection (event_id);
CREATE INDEX detection_by_time_us ON detection (time_us);
CREATE TABLE correlation_window (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    event_id INTEGER NOT NULL,
    stream_id INTEGER NOT NULL,
    pick_id INTEGER,
    phase TEXT NOT NULL,
    recipe TEXT NOT NULL,
    found TEXT NOT NULL,
    time_us BIGINT NOT NULL,
    PRIMARY KEY (id),
    CONSTRAINT correlation_window_phase CHECK (phase IN ('P', 'S')),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(event_id) REFERENCES event (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id),
    FOREIGN KEY(pick_id) REFERENCES pick (id)
);
CREATE INDEX correlation_window_by_event_id ON correlation_window (event_id);
CREATE TABLE time_withdrawal (
    pair_id INTEGER NOT NULL,
    number INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    PRIMARY KEY (pair_id, number),
    FOREIGN KEY(pair_id) REFERENCES pair (id),
    FOREIGN KEY(run_id) REFERENCES run (id)
)
 WITHOUT ROWID;
CREATE INDEX family_by_name ON family (name);
CREATE TABLE similarity (
    run_id INTEGER NOT NULL,
    event1_id INTEGER NOT NULL,
    event2_id INTEGER NOT NULL,
    similarity DOUBLE NOT NULL,
    station_count INTEGER NOT NULL,
    PRIMARY KEY (run_id, event1_id, event2_id),
    CONSTRAINT similarity_range CHECK (similarity BETWEEN -1 AND 1),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(event1_id) REFERENCES event (id),
    FOREIGN KEY(event2_id) REFERENCES event (id)
)
 WITHOUT ROWID;
CREATE TABLE multiplet_member (
    family_id INTEGER NOT NULL,
    event_id INTEGER NOT NULL,
    good_count INTEGER NOT NULL,
    similarity DOUBLE NOT NULL,
    signal_to_noise DOUBLE,
    PRIMARY KEY (family_id, event_id),
    FOREIGN KEY(family_id) REFERENCES family (id),
    FOREIGN KEY(event_id) REFERENCES event (id)
);
CREATE TABLE amplitude_ratio (
    run_id INTEGER NOT NULL,
    event_id INTEGER NOT NULL,
    stream_id INTEGER NOT NULL,
    p_counts DOUBLE NOT NULL,
    s_counts DOUBLE,
    ratio DOUBLE,
    signal_to_noise DOUBLE,
    PRIMARY KEY (run_id, event_id, stream_id),
    FOREIGN KEY(run_id) REFERENCES run (id),
    FOREIGN KEY(event_id) REFERENCES event (id),
    FOREIGN KEY(stream_id) REFERENCES stream (id)
)
 WITHOUT ROWID;
CREATE UNIQUE INDEX calibration_by_name ON calibration (name);
CREATE INDEX mechanism_event_by_event_id ON mechanism_event (event_id);
CREATE INDEX origin_by_residuals_origin_id ON origin (residuals_origin_id) WHERE residuals_origin_id IS NOT NULL;
