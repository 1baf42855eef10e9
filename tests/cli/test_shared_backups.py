"""The client asks for shared backups, shows them, and offers one to a refused request."""

from tests.api.served import served
from tests.cli.test_client import data, rows, run


def test_a_refusal_offers_a_shared_backup_and_links_show_its_spare(tmp_path, monkeypatch):
    with served(tmp_path) as api:
        monkeypatch.setenv("RYU_TUNABLE_URL", api.controller.url)
        run("connect s1:2 s2:2 -b 600 -s 1 --backup shared")
        run("connect s1:3 s3:3 -b 400 -s 1 --backup shared")
        asked = "connect s3:2 s4:2 -b 400 -s 1"
        assert "you can have: --backup shared" in run(asked, status=1).stderr
        assert "protection 1:1, shared" in rows(f"{asked} --backup shared -n last")
        assert run("list --backup shared").stdout.count("1:1, shared") == 3
        assert data("list --backup dedicated")["total"] == 0
        assert "spare 600 Mbit/s" in rows("link s2-s4")
        assert "would fit with a shared" in run("change last --backup dedicated", status=1).stderr
