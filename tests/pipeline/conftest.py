import pytest


@pytest.fixture
def home(tmp_path):
    """A home that computes one cheap method, and is otherwise empty."""
    folder = tmp_path / "home"
    folder.mkdir()
    (folder / "mfiv.toml").write_text('[indices]\nmethods = ["jiang_tian_flat"]\nhorizons = [30]\n')
    return folder


@pytest.fixture
def run(cli, home):
    def call(*args, status=0, command="run"):
        result = cli(command, *args, "--home", home)
        assert result.status == status, result.err
        return result

    return call
