"""A FastAPI route that only parses a price request: the floor under any service's cost."""

from fastapi import FastAPI

from app.schemas.pricing import PriceRequest

app = FastAPI()


@app.post("/v1/price")
async def price(body: PriceRequest) -> dict[str, bool]:
    return {"parsed": True}
