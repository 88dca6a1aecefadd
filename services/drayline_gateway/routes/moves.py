"""What moving an order would cost, and why it is where it is."""

from fastapi import APIRouter

router = APIRouter()
