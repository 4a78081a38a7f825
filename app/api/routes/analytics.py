"""Curves, quote conversion, calibrations and the list of models."""

from typing import Annotated

from fastapi import Body, Response

from app.api.routing import BODY_PROBLEMS, Call, v1_router
from app.schemas.calibration import CalibrationRequest, CalibrationResult
from app.schemas.conversion import ConvertRequest, ConvertResult
from app.schemas.curves import CurvesRequest, CurvesResult
from app.schemas.model_list import ModelList
from app.services import calibrations, conversion, model_list
from app.services import curves as term_structures

router = v1_router("Analytics")


@router.post("/curves", response_model=CurvesResult, responses=BODY_PROBLEMS)
async def curves(body: CurvesRequest, call: Call) -> Response:
    """Term structures at given times, from the market alone or under a model."""
    run = call.light if body.model is None else call.heavy
    return await run(lambda: term_structures.curves(body, call.backend))


@router.post("/cds/convert", response_model=ConvertResult, responses=BODY_PROBLEMS)
async def convert_quotes(body: ConvertRequest, call: Call) -> Response:
    """Convert quoted spreads to upfronts and back, by the standard flat-hazard rule."""
    run = call.light if len(body.items) <= 100 else call.heavy
    return await run(lambda: conversion.convert_quotes(body, call.backend))


@router.post("/calibrations", response_model=CalibrationResult, responses=BODY_PROBLEMS)
async def calibrate(body: Annotated[CalibrationRequest, Body()], call: Call) -> Response:
    """Turn quotes or history into a model, curve, driver or covariance block."""
    return await call.heavy(lambda: calibrations.calibrate(body, call.backend))


@router.get("/models", response_model=ModelList)
async def list_models(call: Call) -> Response:
    """Every model, what it prices, and requests that run as they are."""
    return await call.light(model_list.list_models)
