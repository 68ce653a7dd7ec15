import pytest

from app.enumlib.install import install


@pytest.fixture(scope="session")
def programs(tmp_path_factory):
    """Their folder. pymatgen calls makestr.x in another way if its path holds ".py"."""
    folder = tmp_path_factory.mktemp("it's .pyenv")
    install(folder)
    return folder
