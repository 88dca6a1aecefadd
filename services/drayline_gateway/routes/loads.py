"""A region's loads and its ledger."""

from fastapi import APIRouter

router = APIRouter()
