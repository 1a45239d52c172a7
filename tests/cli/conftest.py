import pytest

from ppgmonitor.cli import main


@pytest.fixture
def command(capsys):
    """Run a command in this process, and give its status, its lines and its messages."""

    def run(*arguments):
        status = main([*map(str, arguments)])
        out, err = capsys.readouterr()
        return status, out.splitlines(), err

    return run
