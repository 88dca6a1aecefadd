"""A running list from a spreadsheet, as loads."""

from fastapi import APIRouter

router = APIRouter()
