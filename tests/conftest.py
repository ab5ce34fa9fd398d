from collections import Counter, defaultdict
from pathlib import Path

import pytest
from desktop import x_server


@pytest.fixture(scope="session")
def display():
    with x_server() as name:
        yield name


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    """Ends the run with what was skipped, by reason and folder."""
    folders_by_reason = defaultdict(Counter)
    for report in terminalreporter.stats.get("skipped", []):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        folders_by_reason[reason][Path(report.fspath).parent.name or "tests"] += 1
    if folders_by_reason:
        terminalreporter.line("Skipped:")
    for reason, folders in sorted(folders_by_reason.items()):
        count, where = sum(folders.values()), ", ".join(sorted(folders))
        terminalreporter.line(f"{count:5} in {where}: {reason}")
