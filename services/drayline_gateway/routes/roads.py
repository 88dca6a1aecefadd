"""The roads that a driver's route follows, for the board's map."""

from fastapi import APIRouter

router = APIRouter()
