"""The history under kills and outside moves, in any order, against a registry held in memory."""

import json
from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from grouped_mortality.release.registry import Registry, ReleaseError


class Store:
    """It is killed once `writes` runs out."""

    name = "model"

    def __init__(self):
        self.aliases, self.tags, self.writes, self.production_was = {}, {}, 99, []

    def state(self):
        return dict(self.aliases), dict(self.tags)

    def versions(self):
        gates = json.dumps({"against": None, "failed": [], "failed_before": []})
        return {version: {"gates": gates} for version in "123"}

    def check(self, version):
        pass

    def _write(self):
        self.writes -= 1
        if self.writes < 0:
            raise KeyboardInterrupt

    def set_alias(self, alias, version):
        self._write()
        if self.aliases.get(alias) != version:
            self.production_was.append(version)
        self.aliases[alias] = version

    def set_tag(self, key, value):
        self._write()
        self.tags = {name: text for name, text in (self.tags | {key: value}).items() if text}


@given(
    st.lists(st.tuples(st.sampled_from(["promote", "rollback", "outside"]), st.sampled_from("123"), st.integers(0, 5)))
)
def test_the_history_only_grows_and_has_every_version_that_was_in_production(steps):
    store, before = Store(), []
    registry = Registry(store)
    for action, version, writes in steps:
        store.aliases["staging"], store.writes = version, writes
        with suppress(ReleaseError, KeyboardInterrupt):
            if action == "outside":
                store.set_alias("production", version)
            else:
                registry.promote("a reason") if action == "promote" else registry.roll_back()
        store.writes = 99
        events = registry.history()
        assert events[: len(before)] == before
        assert [event.version for event in events] == store.production_was
        before = events


def test_a_promotion_that_was_killed_after_moving_the_alias_keeps_its_reason():
    store = Store()
    store.aliases["staging"], store.writes = "1", 2
    with suppress(KeyboardInterrupt):
        Registry(store).promote("the board agreed")
    store.writes = 99
    assert [(event.action, event.reason) for event in Registry(store).history()] == [("promote", "the board agreed")]
