"""Shared backups through REST."""

import pytest

from tests.api.served import wanted


def between(source, target, vlan, **fields):
    ends = ({"switch": f"s{number}", "port": 2, "vlan": vlan} for number in (source, target))
    return {**dict(zip(("source", "target"), ends)), "survivability": 1, **fields}


def test_requests_plans_batches_and_changes_take_a_backup_and_links_show_the_spare(api):
    asked = [between(1, 2, 1, bandwidth=400, backup="Shared"), between(3, 4, 2, bandwidth=300)]
    assert api.expect(200, "POST", "/plans", asked[0])["backup"] == "shared"
    made = api.expect(201, "POST", "/connections/batch", {"connections": asked})["connections"]
    assert [each["backup"] for each in made] == ["shared", "dedicated"]

    def side():
        link = api.get(f"/links/{api.link(1, 3)}")
        return link["reserved"], link["spare"], link["connections"]

    assert side() == (700, 400, 2)
    assert [c["id"] for c in api.get("/connections", backup="shared")["connections"]] == [
        made[0]["id"]
    ]
    changed = api.expect(200, "PATCH", f"/connections/{made[1]['id']}", {"backup": "shared"})
    assert changed["backup"] == "shared" and side() == (400, 400, 2)
    gauge = f'tunable_link_spare_bits_per_second{{link="{api.link(1, 3)}"}} 4e+08'
    assert gauge in api.call("GET", "/metrics").text


def test_a_refusal_offers_a_shared_backup_only_if_that_would_fit(api):
    api.expect(201, "POST", "/connections", between(1, 2, 1, bandwidth=500, backup="shared"))
    api.expect(201, "POST", "/connections", between(1, 3, 2, bandwidth=200, backup="shared"))
    refusal = api.expect(409, "POST", "/connections", between(3, 4, 3, bandwidth=400))
    assert refusal["alternatives"] == {
        "bandwidth": 300,
        "survivability": pytest.approx(0.99, abs=1e-3),
        "backup": "shared",
    }
    refusal = api.expect(409, "POST", "/connections", between(3, 4, 3, bandwidth=600))
    assert "backup" not in refusal["alternatives"]
    api.expect(201, "POST", "/connections", between(3, 4, 3, bandwidth=400, backup="shared"))


@pytest.mark.parametrize("route", ["/connections", "/plans", "/tradeoffs"])
@pytest.mark.parametrize("protection", ["1+1", "hybrid"])
def test_a_backup_that_is_always_in_use_cannot_be_shared(api, route, protection):
    problem = api.expect(422, "POST", route, wanted(protection=protection, backup="shared"))
    assert problem["field"] == "backup" and "only 1:1 leaves its backup idle" in problem["detail"]
