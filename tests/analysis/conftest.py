import pytest

from tests.commands import SHORT, simulate


@pytest.fixture(scope="session")
def short_session(tmp_path_factory):
    """A shortened simulated session of a study, made once. Tests must not change its folder."""
    made = {}

    def session(study):
        if study not in made:
            made[study] = simulate(tmp_path_factory.mktemp("short"), study, SHORT[study], effect=2)
        return made[study]

    return session
