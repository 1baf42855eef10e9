import pytest

from ryu_tunable.eliminator import EliminatorError, build


def built(cache):
    with build.compiled(cache) as path:
        assert path.read_bytes().startswith(b"\x7fELF")
        return path, path.stat().st_mtime_ns


def test_the_program_is_built_once(tmp_path):
    first = built(tmp_path / "cache")
    assert built(tmp_path / "cache") == first
    assert list((tmp_path / "cache").iterdir()) == [first[0]]


@pytest.mark.parametrize("open_to_all", ["above", "above/cache"])
def test_a_cache_that_others_can_write_is_not_used(tmp_path, open_to_all):
    cache = tmp_path / "above" / "cache"
    cache.mkdir(parents=True)
    (cache / f"{build.program_name()}.o").write_text("planted")
    (tmp_path / open_to_all).chmod(0o777)
    path, _ = built(cache)
    assert cache not in path.parents
    assert not path.exists()


@pytest.mark.parametrize(("content", "mode"), [("planted", 0o666), ("", 0o644)])
def test_an_object_that_is_empty_or_that_others_can_write_is_built_again(tmp_path, content, mode):
    cached = tmp_path / f"{build.program_name()}.o"
    cached.write_text(content)
    cached.chmod(mode)
    assert built(tmp_path)[0] == cached
    assert cached.stat().st_mode & 0o777 == 0o644


def test_a_missing_compiler_names_the_packages(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(EliminatorError, match="needs clang and libbpf-dev"):
        built(tmp_path)
    assert not list(tmp_path.iterdir())
