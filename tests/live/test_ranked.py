from itertools import count

import numpy as np
import pytest

import allotment as al
from tests.live.faults import cut_short


def homes_in(result):
    ids = result.problem.client_ids[result.client].tolist(), result.problem.provider_ids[result.provider].tolist()
    return dict(zip(*ids, strict=True))


class Round:
    """Plain dictionaries beside a Live, changed by the same random events."""

    def __init__(self, seed, ties):
        self.rng, self.ties, self.names = np.random.default_rng(seed), ties, count()
        self.places = {f"p{row}": self.room() for row in range(self.rng.integers(2, 9))}
        self.lists = {f"c{row}": self.choices() for row in range(self.rng.integers(4, 25))}
        self.priority, self.pins = {}, {}
        for client in self.lists:
            self.priorities(client)
        self.live = al.Live(self.problem(), "stable")
        self.homes = homes_in(self.live.result())

    def room(self):
        return int(self.rng.integers(4))

    def choices(self):
        return self.rng.permutation([*self.places]).tolist()[: self.rng.integers(7)]

    def priorities(self, client):
        given = {provider: int(self.rng.integers(1, 5)) for provider in self.lists[client]}
        self.priority |= {(client, provider): number for provider, number in given.items()}
        return given

    def problem(self):
        lines = {
            provider: [
                tuple(c for c, own in self.lists.items() if provider in own and self.priority[c, provider] == number)
                for number in range(1, 5)
            ]
            for provider in self.places
        }
        return al.Problem.from_rankings(
            self.lists,
            {provider: [tie for tie in line if tie] for provider, line in lines.items()},
            capacity={name: room - [*self.pins.values()].count(name) for name, room in self.places.items()},
            demand={client: int(client not in self.pins) for client in self.lists},
            **self.ties,
        )

    def restate_priorities(self):
        """The first problem numbered each provider's bands without gaps."""
        for provider in self.places:
            own = {c: self.priority[c, provider] for c, listed in self.lists.items() if provider in listed}
            self.live.move_provider(provider, own)

    def event(self, is_first):
        live, action, name = self.live, self.rng.integers(10), f"n{next(self.names)}"
        client = str(self.rng.choice([*self.lists]))
        provider = str(self.rng.choice([own for own in self.places if own not in self.pins.values()] or [""]))
        if action < 3 or len(self.lists) < 3:
            self.lists[name] = self.choices()
            live.add_client(name, self.lists[name], priority=self.priorities(name))
        elif action < 5:
            live.remove_client(client)
            del self.lists[client]
            self.pins.pop(client, None)
        elif client in self.pins:
            live.unpin_client(client)
            del self.pins[client]
        elif action == 5 and is_first and client in self.homes:
            live.pin_client(client)
            self.pins[client] = self.homes[client]
        elif action < 7 or not provider:
            self.lists[client] = self.choices()
            live.move_client(client, self.lists[client], priority=self.priorities(client))
        elif action < 9:
            self.places[provider] = self.room()
            live.set_capacity(provider, self.places[provider])
        elif len(self.places) < 5:
            self.places[name] = self.room()
            live.add_provider(name, None, self.places[name])
        else:
            live.remove_provider(provider)
            del self.places[provider]
            self.lists = {c: [own for own in listed if own != provider] for c, listed in self.lists.items()}

    def commit(self):
        for client, old, new, amount in self.live.commit():
            assert (self.homes.pop(client, None), amount) == (old, 1)
            assert old != new
            self.homes |= {client: new} if new else {}


@pytest.mark.parametrize("ties", [{}, {"draw": "7 12"}, {"draw": "7 12", "lottery_per_provider": True}])
@pytest.mark.parametrize("seed", range(12))
def test_every_commit_gives_the_matching_of_a_fresh_solve(seed, ties, tmp_path):
    own = Round(seed, ties)
    own.restate_priorities()
    for step in range(60):
        for number in range(own.rng.choice([1, 1, 4])):
            own.event(number == 0)
        own.commit()
        if step % 25 == 24:
            own.live.save(tmp_path / "state")
            own.live = al.Live.load(tmp_path / "state")
        result = own.live.result()
        assert own.homes == homes_in(result) == homes_in(al.stable(own.problem())) | own.pins
        assert al.verify(result.problem, result).faults == ()


def schools():
    lists = {"ann": ["oak", "elm"], "bo": ["elm", "oak"], "cy": ["oak"]}
    return al.Live(
        al.Problem.from_rankings(lists, {"oak": ["bo", "cy", "ann"], "elm": ["ann", "bo"]}, capacity=1), "stable"
    )


def test_a_withdrawal_that_leaves_no_vacancy_lets_others_swap():
    live = schools()
    assert homes_in(live.result()) == {"ann": "elm", "bo": "oak"}
    live.remove_client("cy")
    assert live.commit() == [("ann", "elm", "oak", 1), ("bo", "oak", "elm", 1)]


@pytest.mark.parametrize(
    ("event", "keywords", "message"),
    [
        (("add_client", "di", ["oak"]), {}, "priority at 'oak' is not known"),
        (("move_client", "cy", ["elm"]), {}, "priority at 'elm' is not known"),
        (("add_client", "di", ["ash"]), {"priority": 1}, "no provider 'ash'"),
        (("add_client", "di", "oak"), {"priority": 1}, "Give a list"),
        (("add_client", "di", {"oak": 1}), {}, "Give a list"),
        (("add_client", "di", ["oak", "oak"]), {"priority": 1}, "twice"),
        (("add_client", "di", ["oak"], 2), {"priority": 1}, "takes one place"),
        (("add_client", "di", ["oak"]), {"priority": {"elm": 1}}, "List that too"),
        (("add_client", "di", ["oak"]), {"priority": np.nan}, "finite number"),
        (("move_provider", "elm", {"cy": 1}), {}, "does not list it"),
        (("move_provider", "elm", ["ann"]), {}, "client: priority"),
        (("set_capacity", "oak", 1.5), {}, "whole number"),
        (("set_max_cost", "oak", 1), {}, "these are rankings"),
        (("remove_provider", "elm"), {}, "would not hold its pinned"),
        (("move_client", "ann", ["oak"]), {}, "Unpin it first"),
        (("pin_client", "cy"), {}, "Commit first"),
    ],
)
def test_a_batch_with_a_bad_event_is_refused_whole(event, keywords, message):
    live = schools()
    live.pin_client("ann")
    getattr(live, event[0])(*event[1:], **keywords)
    with pytest.raises(al.InputError, match=f"Event 2 .*{message}"):
        live.commit()
    assert live.commit() == []
    assert not live.result().problem.rules.pinned.any()


def test_one_number_for_each_client_goes_with_it_and_a_late_client_follows_the_lottery():
    lists = {"ann": ["oak", "elm"], "bo": ["elm"]}
    live = al.Live(al.Problem.from_rankings(lists, {"ann": 2, "bo": 1}, capacity=1, lottery=5), "stable")
    live.add_client("cy", ["oak"], priority=2)
    assert live.commit() == []
    live.move_client("bo", [("elm", "oak")])
    assert live.commit() == [("ann", "oak", "elm", 1), ("bo", "elm", "oak", 1)]


def test_a_provider_that_does_not_accept_a_client_is_still_given_as_the_reason():
    problem = al.Problem.from_rankings({"ann": ["oak", "elm"]}, {"oak": [], "elm": ["ann"]}, capacity=1)
    live = al.Live(problem, "stable")
    assert str(live.result().explain("ann")) == str(al.stable(problem).explain("ann"))
    live.move_provider("oak", {"ann": 1})
    assert live.commit() == [("ann", "elm", "oak", 1)]


@pytest.mark.parametrize(
    ("options", "objective", "message"),
    [
        ({"demand": 2}, "stable", "one whole place"),
        ({"unranked": "last"}, "stable", "list every provider"),
        ({"groups": {"oak": "g"}, "group_capacity": 1}, "stable", "limits of groups"),
        ({}, "optimal", "solve afresh"),
    ],
)
def test_what_cannot_be_kept_up_is_refused(options, objective, message):
    with pytest.raises(al.InputError, match=message):
        al.Live(al.Problem.from_rankings({"ann": ["oak"]}, capacity=2, **options), objective)


def test_a_commit_that_is_cut_short_has_not_happened_and_can_be_made_again():
    def with_a_batch():
        live = schools()
        live.remove_client("cy")
        live.add_provider("ash", None, 1)
        live.add_client("di", ["oak", "ash"], priority=9)
        return live

    before, changes = homes_in(schools().result()), with_a_batch().commit()
    for line in count(0, 4):
        live = with_a_batch()
        with cut_short(line):
            live.commit()
        if live.commits:
            break
        assert homes_in(live.result()) == before
        assert live.commit() == changes
    assert line > 200
