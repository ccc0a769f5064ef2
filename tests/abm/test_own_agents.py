"""A user's own kinds of agent are stepped, removed agents are not, and checkpoints keep both facts."""

import gc

import mesa
import pytest

import epinomics as en
from support import village

SHORT = {"end": "2020-03-12", "population.size": 300, "disease.initial_infectious": 10}

pytestmark = pytest.mark.filterwarnings("error::epinomics.ModelWarning")


class Shop(en.Agent):
    def __init__(self, model):
        super().__init__(model)
        self.age, self.takings = 0, 0.0

    def step(self):
        self.age += 1
        self.takings += self.random.random()


class Counting(en.Worker):
    days = 0

    def step(self):
        self.days += 1


class Street(en.EpinomicModel):
    """A shop opens every day, and the oldest closes every other day."""

    person_class = worker_class = Counting

    def __init__(self, scenario, **options):
        super().__init__(scenario, **options)
        Shop.create_agents(self, 3)

    def step(self):
        Shop(self)
        if self.steps % 2:
            next(iter(self.agents_by_type[Shop])).remove()
            next(iter(self.tracked_people)).remove()
        super().step()


def stepped(model, days):
    for _ in range(days):
        model.step()
    return model


def shops(model):
    return sorted((shop.unique_id, shop.age, shop.takings) for shop in model.agents_by_type[Shop])


def test_own_agents_are_stepped_from_their_making_and_plain_mesa_agents_never():
    class Plain(mesa.Agent):
        def step(self):
            raise AssertionError

    model = en.EpinomicModel(village(SHORT))
    first, _ = Shop(model), Plain(model)
    second = Shop(stepped(model, 2))
    stepped(model, 3)
    assert (first.age, second.age) == (5, 3)


def test_own_agents_step_after_people_and_before_the_days_contacts():
    class Warden(en.Agent):
        def step(self):
            assert {person.days for person in self.model.tracked_people} == {self.model.steps}
            self.model.people.stays_home = True

    class Model(en.EpinomicModel):
        person_class = worker_class = Counting

    model = Model(village(SHORT))
    Warden(model)
    assert stepped(model, 5).daily_table().new_infections.sum() == 0


def test_an_agent_removed_earlier_in_the_day_is_not_stepped():
    order = []

    def step(self):
        order.append(self)
        if self is households[0]:
            for victim in victims:
                victim.remove()

    class Model(en.EpinomicModel):
        household_class = type("Home", (en.Household,), {"step": step})
        person_class = worker_class = type("Somebody", (en.Worker,), {"step": step})

    model = Model(village(SHORT))
    households = list(model.tracked_households)
    victims = [households[1], households[2].members[0], type("Firm", (en.Agent,), {"step": step})(model)]
    stepped(model, 2)
    assert len(order) == 2 * (len(households) + 300 - 2)
    assert not set(victims) & {*order, *model.tracked_people, *model.tracked_households}
    assert model.daily_table()[["susceptible", "infectious", "recovered", "dead"]].iloc[-1].sum() == 300


def test_a_removed_agent_is_freed_and_so_leaves_the_users_own_sets():
    class Model(en.EpinomicModel):
        def __init__(self, scenario):
            super().__init__(scenario)
            self.shops = Shop.create_agents(self, 2)

    model = Model(village(SHORT))
    next(iter(model.shops)).remove()
    gc.collect()
    assert len(model.shops) == 1


def test_a_checkpoint_keeps_removals_and_agents_made_in_mid_run(tmp_path):
    model = stepped(Street(village(SHORT)), 3)
    model.save(tmp_path / "saved")
    loaded = Street.load(tmp_path / "saved")
    assert shops(loaded) == shops(model)
    assert shops(stepped(loaded, 4)) == shops(stepped(model, 4))
    assert [(one.row, one.days) for one in loaded.tracked_people] == [(one.row, 7) for one in model.tracked_people]
    assert len(loaded.tracked_people) == 296


def test_agents_that_a_checkpoint_cannot_rebuild_are_named_on_saving_and_on_loading(tmp_path):
    model = stepped(en.EpinomicModel(village(SHORT)), 1)
    Shop(model).owner = next(iter(model.tracked_people))
    with pytest.warns(en.ModelWarning) as caught:
        model.save(tmp_path / "saved")
    assert any("made after __init__: 1 Shop" in str(warning.message) for warning in caught)
    with pytest.warns(en.ModelWarning, match="lacks: 1 Shop"):
        assert Shop not in en.EpinomicModel.load(tmp_path / "saved").agent_types


def test_a_subclasss_agents_do_not_come_back_without_it(tmp_path):
    stepped(Street(village(SHORT)), 2).save(tmp_path / "saved")
    with pytest.warns(en.ModelWarning, match="lacks: 4 Shop"):
        assert Shop not in en.EpinomicModel.load(tmp_path / "saved").agent_types


def test_own_agents_keep_their_attributes_when_more_households_are_tracked(tmp_path):
    model = stepped(Street(village(SHORT), tracked=5), 2)
    model.save(tmp_path / "saved")
    loaded = Street.load(tmp_path / "saved", tracked=50)
    assert [shop[1:] for shop in shops(loaded)] == [shop[1:] for shop in shops(model)]
    assert len({agent.unique_id for agent in stepped(loaded, 1).agents}) == len(loaded.agents)
