from tests.support.events import at, car, cars, stamp


def en_route(scene):
    return {train.train: [car.id for car in train.cars] for train in scene.view.en_route}


def test_a_train_arrives_with_the_cars_last_told(scene):
    scene.tell("1:00", "train.expected", train="A", eta=stamp("5:00"), cars=cars("1", "2", "3"))
    scene.tell("2:00", "train.expected", train="A", eta=stamp("5:30"), cars=cars("3", "1"))
    scene.tell("3:00", "train.expected", train="A", eta=stamp("6:00"))
    assert en_route(scene) == {"A": ["3", "1"]}
    assert scene.view.en_route[0].eta == at("6:00")

    scene.tell("6:10", "train.arrived", train="A", track="R2")

    assert (scene.on("R2"), en_route(scene), set(scene.yard.cars)) == (["3", "1"], {}, {"1", "3"})


def test_the_arrivals_own_list_wins(scene):
    scene.tell("1:00", "train.expected", train="A", eta=stamp("5:00"), cars=cars("1", "2"))
    scene.tell("5:00", "train.arrived", train="A", track="R1", cars=cars("2", "9"))

    assert (scene.on("R1"), set(scene.yard.cars)) == (["2", "9"], {"2", "9"})


def test_a_car_announced_on_a_second_train_leaves_the_first(scene):
    scene.tell("1:00", "train.expected", train="A", eta=stamp("5:00"), cars=cars("1", "2"))
    scene.tell("2:00", "train.expected", train="B", eta=stamp("6:00"), cars=cars("2"))

    assert en_route(scene) == {"A": ["1"], "B": ["2"]}


def test_a_forecast_does_not_move_a_standing_car_but_the_arrival_does(scene):
    scene.tell("0:30", "track.reported", track="S1", cars=cars("1"))
    scene.tell("1:00", "train.expected", train="A", eta=stamp("5:00"), cars=cars("1", "2"))
    assert (scene.on("S1"), scene.alerts) == (["1"], [("car_in_two_places", "S1")])

    scene.tell("5:00", "train.arrived", train="A", track="R1")

    assert (scene.on("S1"), scene.on("R1")) == ([], ["1", "2"])


def test_a_cancelled_train_takes_its_cars_out_of_memory(scene):
    scene.tell("1:00", "train.expected", train="A", eta=stamp("5:00"), cars=cars("1"))
    scene.tell("2:00", "train.cancelled", train="A")

    assert (scene.yard.cars, scene.yard.trains) == ({}, {})


def test_an_arrived_train_cannot_be_cancelled_or_arrive_with_other_cars(scene):
    scene.tell("1:00", "train.arrived", train="A", track="R1", cars=cars("1"))

    assert scene.tell("2:00", "train.cancelled", train="A") == "refused"
    assert scene.tell("2:00", "train.arrived", train="A", track="R2", cars=cars("2")) == "refused"
    assert "another train A has arrived" in scene.refusal


def test_a_trains_name_may_come_back_the_next_day(scene):
    for day, name in enumerate(("1", "2")):
        scene.tell(1440 * day + 60, "train.expected", train="A", eta=stamp(1440 * day + 120), cars=cars(name))
        scene.tell(1440 * day + 120, "train.arrived", train="A", track="R1")
        scene.tell(1440 * day + 300, "cut.humped", cut="A")

    assert [car.id for car in scene.view.bowl] == ["1", "2"]


def test_an_arrival_told_again_fetches_no_humped_car_back(scene):
    scene.tell("1:00", "train.arrived", train="A", track="R1", cars=cars("1", "2"))
    scene.tell("2:00", "car.humped", car="1", track="C1")
    scene.tell("2:01", "train.arrived", train="A", track="R1", cars=cars("1", "2"))

    assert (scene.on("R1"), scene.on("C1")) == (["2"], ["1"])


def test_fields_left_out_keep_their_value(scene):
    full = car("1", empty=True, length_m=17, flags=["private"], destination="west")
    scene.tell("1:00", "train.expected", train="A", eta=stamp("2:00"), cars=[full])
    scene.tell("2:00", "train.arrived", train="A", track="R1", cars=cars("1"))
    scene.tell("3:00", "car.corrected", car={"id": "1", "flags": ["bad_order"], "length_m": None})

    (seen,) = scene.view.tracks[0].cars
    assert (seen.empty, seen.destination, seen.flags, seen.length_m) == (True, "west", ("bad_order",), None)
