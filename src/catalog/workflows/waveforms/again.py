"""Whether the waveform files that an ingest indexed are still what they were."""

from catalog.store import waveforms
from catalog.store.session import Session
from catalog.workflows.waveforms import files


def differences(session: Session, run_id: int) -> list[str]:
    files_then, earlier = waveforms.files(session, run_id), waveforms.files(session, run_id - 1)
    states = {file.path: files.state(file, thorough=True) for n, file in files_then.items() if n not in earlier}
    return [f"{path} is {state}" for path, state in sorted(states.items()) if state not in ("unchanged", "grown")]
