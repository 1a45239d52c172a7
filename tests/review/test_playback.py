import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppgmonitor.model import Span
from ppgmonitor.review.playback import Playback
from ppgmonitor.review.time_axis import format_time, ticks


def test_speed_runs_from_a_quarter_to_thirty_two():
    playback = Playback(1000)
    playback.play()
    for steps, position_s in ((-99, 0.25), (99, 32.25)):
        playback.change_speed(steps)
        playback.advance(1)
        assert playback.position_s == position_s


def test_it_stops_at_the_end_and_plays_again_from_the_start():
    playback = Playback(20)
    playback.play()
    playback.advance(25)
    assert (playback.position_s, playback.playing, playback.view) == (20, False, Span(10, 20))
    playback.play()
    assert (playback.position_s, playback.playing) == (0, True)


def test_the_view_scrolls_evenly_once_the_playhead_is_well_across():
    playback = Playback(100)
    playback.play()
    for _ in range(400):
        playback.advance(0.05)
    assert playback.view.start_s == pytest.approx(12.5)


def test_a_loop_repeats_the_selection():
    playback = Playback(100)
    playback.select(44, 40)
    playback.looping = True
    playback.play()
    playback.advance(5)
    assert (playback.position_s, playback.playing) == (41, True)


def test_stepping_pauses_and_goes_beat_by_beat():
    playback = Playback(100)
    playback.play()
    positions_s = []
    for direction in (1, 1, 1, -1, -1):
        playback.step_among([1.5, 2.5], direction)
        positions_s.append(playback.position_s)
    assert (positions_s, playback.playing) == ([1.5, 2.5, 2.5, 1.5, 1.5], False)


def test_zoom_holds_the_pointed_time_in_its_place():
    playback = Playback(8 * 3600)
    playback.show(Span(100, 200))
    playback.zoom(0.1, about_s=180)
    assert playback.view == Span(172, 182)


def test_a_span_can_be_selected_by_its_ends():
    playback = Playback(100)
    playback.seek(30)
    playback.select_from_here()
    playback.seek(45)
    playback.select_up_to_here()
    assert playback.selection == Span(30, 45)


moves = st.tuples(st.sampled_from(["seek", "step", "pan", "zoom", "advance"]), st.floats(-1e5, 1e5))


@given(st.floats(0, 1e5), st.lists(moves, max_size=12))
def test_the_view_stays_in_the_recording_and_holds_the_playhead(duration_s, moves):
    playback = Playback(duration_s)
    for name, amount in moves:
        playback.play()
        getattr(playback, name)(abs(amount) if name in ("zoom", "advance") else amount)
        assert playback.view.start_s >= 0
        assert playback.view.end_s <= playback.whole.end_s + 1e-6
        assert playback.view.length_s > 0.49
        assert playback.view.widened(1e-6).holds(playback.position_s)


@pytest.mark.parametrize("length_s", [0.5, 10, 3600, 8 * 3600, 3e7])
def test_an_axis_has_a_few_distinct_labels_at_any_zoom(length_s):
    labels = [label for _, label in ticks(Span(7, 7 + length_s), 8)]
    assert 3 <= len(set(labels)) == len(labels) <= 9


def test_rounding_carries_into_the_minutes():
    assert (format_time(59.97), format_time(3661.26, 2)) == ("1:00.0", "1:01:01.26")
