from ppgmonitor.calibration.outcome import Evidence, evidence_for, forget_profiles, keep_outcome
from ppgmonitor.calibration.wording import verdict_of
from ppgmonitor.store import Store
from tests.calibrating import outcome_of


def test_each_calibration_keeps_its_evidence_until_its_sensor_is_forgotten():
    earlier, later, elsewhere = outcome_of(), outcome_of(noise=0.3), outcome_of(bpm=45)
    with Store() as store:
        user = store.users.create("user-a").id
        for sensor, outcome in (("clip", earlier), ("clip", later), ("band", elsewhere)):
            keep_outcome(store, user, sensor, outcome)
        assert store.profiles.history(user, "clip") == [later.profile, earlier.profile]
        assert evidence_for(store, user, earlier.profile) == earlier.evidence

        forget_profiles(store, user, "clip")
        assert store.profiles.sensors(user) == ["band"]
        assert evidence_for(store, user, earlier.profile) is None
        assert evidence_for(store, user, elsewhere.profile) == elsewhere.evidence


def test_the_verdict_sets_the_profile_against_the_default():
    slight, clear = (Evidence(snr_db, 10.0, 0.05, 0.1, 100, (), ()) for snr_db in (10.1, 13.0))
    assert verdict_of(slight).startswith("The default filters already suit")
    assert verdict_of(clear).endswith("than the default filters, by 3.0 dB.")
