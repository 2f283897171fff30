import threading

import flint

from gaussym.algebra.balls.precision import workprec


def test_threads_keep_their_own_precision_and_leave_it_as_it_was():
    before, seen = flint.ctx.prec, []
    entered, left = threading.Event(), threading.Event()

    def intrude():
        with workprec(300):
            entered.set()
            left.wait()
            seen.append(flint.ctx.prec)

    other = threading.Thread(target=intrude)
    with workprec(100), workprec(200):
        other.start()
        entered.wait(0.05)
        seen.append(flint.ctx.prec)
    left.set()
    other.join()
    assert (seen, flint.ctx.prec) == ([200, 300], before)
