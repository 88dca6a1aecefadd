"""The dispatcher's routes."""

from fastapi import APIRouter

router = APIRouter()
