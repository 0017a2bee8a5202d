import asyncio
import os
import threading
from functools import partial

import pytest

from analysis.errors import Cancelled, HitcrateError
from browser.screen.jobs import Jobs, in_child, start_ahead
from tests.support.screen import PATIENCE_S


async def test_a_job_reports_its_progress_and_stops_when_cancelled():
    jobs = Jobs(urgent=["queue", "another queue"])

    def endless(progress):
        while True:
            progress(0.25)
            threading.Event().wait(0.001)

    waiting = asyncio.ensure_future(jobs.watch("queue", "searching", endless))
    while not (jobs.foremost and jobs.foremost.fraction):
        await asyncio.sleep(0.001)
    assert await jobs.run("another queue", lambda: "not held up") == "not held up"
    jobs.foremost.cancelled = True
    with pytest.raises(Cancelled):
        await waiting
    assert jobs.foremost is None


async def test_abandoned_work_is_dropped_unless_it_must_finish():
    jobs, gate, done = Jobs(urgent=[]), threading.Event(), []
    jobs.submit("queue", gate.wait)
    stale = asyncio.ensure_future(jobs.run("queue", lambda: done.append("stale search")))
    edit = asyncio.ensure_future(jobs.finish("queue", lambda: done.append("edit")))
    await asyncio.sleep(0)
    stale.cancel()
    edit.cancel()
    await asyncio.gather(stale, edit, return_exceptions=True)
    gate.set()
    jobs.close(finish=["queue"])
    assert done == ["edit"]


async def test_a_decoder_that_crashes_costs_only_its_child():
    jobs = Jobs(urgent=["queue"])
    with pytest.raises(HitcrateError, match="crashed"):
        await jobs.run("queue", lambda: in_child(os._exit, 1))
    assert await jobs.run("queue", lambda: in_child(os.getpid)) != os.getpid()
    jobs.close(finish=[])


async def test_a_queue_takes_over_the_child_that_was_started_ahead_for_it(tmp_path):
    start_ahead("early", partial(os.chdir, tmp_path))
    jobs = Jobs(urgent=["early"])
    async with asyncio.timeout(PATIENCE_S):
        while not os.path.samefile(await jobs.run("early", lambda: in_child(os.getcwd)), tmp_path):
            await asyncio.sleep(0.01)
    assert not os.path.samefile(os.getcwd(), tmp_path)
    jobs.close(finish=[])
