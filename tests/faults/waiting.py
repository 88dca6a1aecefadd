import asyncio
import inspect


async def until(probe):
    """The scenario's own time-out ends the wait."""
    while not (await value if inspect.isawaitable(value := probe()) else value):
        await asyncio.sleep(0.02)
