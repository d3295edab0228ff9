import pytest

from hypnodesk_app.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, code=0):
        found = main([str(word) for word in words])
        output = capsys.readouterr()
        assert found == code, output.err
        return output

    return run
