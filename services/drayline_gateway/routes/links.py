"""Read-only links to one load's status."""

from fastapi import APIRouter

router = APIRouter()
