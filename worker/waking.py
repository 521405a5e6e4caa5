"""Tells a worker that a job is waiting."""

import threading

from worker.models import Job


def wake(job: Job) -> None:
    """From a thread, so that nobody waits on a broker that is down. If the message is lost, the sweeper resends it."""

    def send() -> None:
        from worker.celery import publish

        publish(job.pk, job.queue)

    threading.Thread(target=send, name="wake").start()
