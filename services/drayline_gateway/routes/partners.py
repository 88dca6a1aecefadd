"""What trading partners send, and the tenders that wait for an answer."""

from fastapi import APIRouter

router = APIRouter()
