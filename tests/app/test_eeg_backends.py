from contextlib import closing

from bcw_app._app.eeg_backends import EegSettings, amplifier
from bcw_app._simulation.rider_model import demo_model


def test_the_stored_model_is_used_next_time_and_a_damaged_one_does_not_prevent_the_start():
    with closing(amplifier(EegSettings())) as first:
        assert (first.model, first.warning) == (None, "")
    demo_model().save(first.model_path)
    with closing(amplifier(EegSettings())) as second:
        assert second.model.auc == demo_model().auc
    first.model_path.write_bytes(b"damaged")
    with closing(amplifier(EegSettings())) as third:
        assert third.model is None
        assert first.model_path.name in third.warning
