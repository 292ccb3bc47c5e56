import pytest

from tests.app.console.operator import Operator


@pytest.fixture
def operator(qtbot, qapp):
    from app.console import theme
    from app.console.window import MainWindow

    theme.follow_system(qapp)
    window = MainWindow()
    window.show()
    yield Operator(window, qtbot.wait)
    if "run" in vars(window) and window.current is window.run:
        window.run.stop()
        qtbot.waitUntil(lambda: window.current is not window.run, timeout=30_000)
    window.close()
    window.deleteLater()
