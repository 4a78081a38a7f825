"""Work that takes longer than a request may."""

from typing import Annotated

import orjson
from fastapi import Body, Query, Response

from app.api.parameters import Id, IdempotencyKey
from app.api.routing import BODY_PROBLEMS, Call, problems, reply, v1_router
from app.schemas.jobs import Job, JobPage, JobQuery, JobRequest, JobResultPage, JobResultQuery
from app.services import jobs
from app.storage.idempotency import Attempt

router = v1_router("Jobs")


@router.post("/jobs", status_code=202, response_model=Job, responses=BODY_PROBLEMS)
async def submit_job(body: Annotated[JobRequest, Body()], call: Call, key: IdempotencyKey = None) -> Response:
    """Queue a book's revaluation, or an analysis that is too big to answer at once."""

    def submit() -> Response:
        job = jobs.submit(body, Attempt(call.caller.name, key), call.backend)
        accepted = reply(job, status=202)
        accepted.headers["Location"] = f"/v1/jobs/{orjson.loads(job)['id']}"
        return accepted

    return await call.heavy(submit)


@router.get("/jobs", response_model=JobPage)
async def list_jobs(query: Annotated[JobQuery, Query()], call: Call) -> Response:
    """Jobs and their progress."""
    return await call.light(lambda: jobs.list_jobs(query, call.backend))


@router.get("/jobs/{id}", response_model=Job, responses=problems(404))
async def get_job(id: Id, call: Call) -> Response:
    """A job's status and progress and, once it has succeeded, its totals or its reply."""
    return await call.light(lambda: jobs.get_job(id, call.backend))


@router.delete("/jobs/{id}", response_model=Job, responses=problems(404))
async def cancel_job(id: Id, call: Call) -> Response:
    """Cancel a job. What is done stays readable, and a job that has ended is left as it is."""
    return await call.light(lambda: jobs.cancel_job(id, call.backend))


@router.get("/jobs/{id}/results", response_model=JobResultPage, responses=problems(404, 409))
async def list_job_results(id: Id, query: Annotated[JobResultQuery, Query()], call: Call) -> Response:
    """The result or error of each trade of a revaluation that has ended."""
    return await call.light(lambda: jobs.job_results(id, query, call.backend))
