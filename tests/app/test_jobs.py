"""A job tells its progress, and stops when it is cancelled."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

from sojourn.app.jobs import Job
from sojourn.numerics.budget import poll


def test_a_cancelled_job_ends_and_says_no_more():
    ended = threading.Event()

    def work():
        try:
            yield "first"
            while not ended.wait(0.01):
                poll(0.5, "counting")
        finally:
            ended.set()

    async def watch():
        news = asyncio.Event()
        job = Job(work, news.set)
        while not job.doing:
            await asyncio.wait_for(news.wait(), 30)
            news.clear()
        job.cancel()
        assert await asyncio.to_thread(ended.wait, 30) and not news.is_set()
        return job.found, job.share, job.doing

    with ThreadPoolExecutor(1) as thread:  # Playwright may have a loop running in this one.
        assert thread.submit(asyncio.run, watch()).result() == ("first", 0.5, "counting")
