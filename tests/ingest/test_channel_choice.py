import pytest

from ppgmonitor.ingest.channel_choice import choose_channels
from ppgmonitor.ingest.column_names import axis_of, is_time, role_of
from ppgmonitor.model import InputError

NAMES_BY_ROLE = {
    "ppg": "PPG, ppg2, Pleth, BVP, wrist_ppg, PPG_Raw, SpO2 wave, ppg_100hz, PulseWave, PPG [mV]",
    "red": "red, RED_ADC, redValue, PPG Red, Rot, 660nm, SpO2_Red, ppg_r, rawred",
    "ir": "ir, IR_ADC, irValue, Infrared, infra-red, IR (940 nm), ppgIR, OPTICS_LO_NIR, IRLED",
    "green": "green, GREEN1, Grün, mean_g",
    "ambient": "ambient, PPG_AMB",
    None: "ECG, ECG II, RESP, HR, PPG_Rate, PPGtoHR, SpO2, SPO2_PCT, PERFUSION_INDEX, COUNTER, "
    "IR temperature, red LED current, PPG timestamp, first, filtered, required, acc_x",
}


@pytest.mark.parametrize(
    ("name", "role"),
    [(n, role) for role, names in NAMES_BY_ROLE.items() for n in names.split(", ")],
)
def test_knows_a_wave_by_its_name(name, role):
    assert role_of(name) == role


def test_knows_axes_and_times():
    axes = ["acc_x", "AccelY", "AZ", "X [mg]", "Accel_LN_Z_CAL", "gX", "gyro_x", "X [dps]", "max"]
    assert [axis_of(name) for name in axes] == [0, 1, 2, 0, 2, None, None, None, None]
    assert all(map(is_time, ["t", "Time [s]", "TIMESTAMP_MS", "millis", "t_us", "Elapsed time"]))
    assert not any(map(is_time, ["RR interval (ms)", "ppg", "temp", "X [m/s]"]))


@pytest.mark.parametrize(
    ("names", "text", "chosen"),
    [
        ("time,II,PLETH,RED_ADC", None, {2: "ppg", 3: "red"}),
        ("R,G,B", None, {0: "red", 1: "green", 2: "blue"}),
        ("R,IR", None, {0: "red", 1: "ir"}),
        ("red,ir,R", None, {0: "red", 1: "ir"}),
        ("A,B", None, {}),
        ("time,II,PLETH", "ii", {1: "ppg"}),
        ("time,II,PLETH", "3,2", {2: "ppg", 1: "ppg"}),
        ("time,IR_ADC,RED_ADC", "red, ir", {2: "red", 1: "ir"}),
        ("time,CH1,CH2", "ir=ch1,red=3", {1: "ir", 2: "red"}),
        ("time,CH1,CH2", "CH1=ir", {1: "ir"}),
        ("time,1,2", "2", {2: "ppg"}),
        ("time,1,2", "#2", {1: "ppg"}),
        (",,,", "time,_,red,ir", {2: "red", 3: "ir"}),
    ],
)
def test_chooses_columns(names, text, chosen):
    choice = choose_channels(names.split(","), text)
    roles = [channel.role for channel in choice.channels]
    assert list(zip(choice.columns, roles, strict=True)) == list(chosen.items())


def test_labels_give_the_time_and_the_axes():
    choice = choose_channels([""] * 5, "acc_z,acc_y,acc_x,ppg,time")
    assert (choice.columns, choice.axes, choice.time) == ((3,), (2, 1, 0), 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pleth", "no column 'pleth'; the columns are time, a, b"),
        ("0", "numbers count from 1"),
        ("violet=a", "'violet' is none of ppg, red"),
        ("a,2", "names a column twice"),
        ("time", "names no pulse column"),
        ("", "names no pulse column"),
        ("a,acc_x=3", "needs all of acc_x, acc_y and acc_z"),
    ],
)
def test_names_what_is_wrong_with_a_choice(text, message):
    with pytest.raises(InputError, match=message):
        choose_channels(["time", "a", "b"], text)
