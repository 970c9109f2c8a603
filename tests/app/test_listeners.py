from bcw_app._app.listeners import Listeners, Notice


def test_a_failing_listener_is_dropped_and_the_others_hear_everything_in_order():
    listeners, numbers, notices = Listeners(), [], []
    listeners.subscribe(int, lambda number: 1 / 0)
    listeners.subscribe(int, numbers.append)
    listeners.subscribe(Notice, notices.append)
    for happening in (1, "text", 2, 3):
        listeners.publish(happening)
    listeners.start()
    listeners.close()
    assert numbers == [1, 2, 3]
    assert len(notices) == 1
