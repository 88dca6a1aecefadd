"""The routes for phones and telematics services."""

from fastapi import APIRouter

router = APIRouter()
