import shutil
import subprocess

import pytest

from bcw_app._ui import awake


@pytest.mark.realtime
@pytest.mark.skipif(not shutil.which("dbus-daemon") or not shutil.which("dbus-monitor"), reason="D-Bus is absent")
def test_each_desktop_is_asked_to_stay_awake_in_its_own_terms(qapp, tmp_path):
    address = f"unix:path={tmp_path}/bus"
    bus = subprocess.Popen(
        ["dbus-daemon", "--session", f"--address={address}", "--print-address"], stdout=subprocess.PIPE
    )
    bus.stdout.readline()
    monitor = subprocess.Popen(["dbus-monitor", "--address", address, "member=Inhibit"], stdout=subprocess.PIPE)
    with bus, monitor:
        try:
            while b"NameLost" not in monitor.stdout.readline():  # it is listening from then on
                pass
            keeper = awake.Awake()
            awake.inhibit(address)
            heard = ""
            while "uint32 12" not in heard:
                heard += monitor.stdout.readline().decode()
            keeper.close()
        finally:
            monitor.kill()
            bus.kill()
    assert "path=/org/freedesktop/ScreenSaver;" in heard
    assert heard.count('string "bcw"') == 3
