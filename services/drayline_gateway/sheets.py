"""Spreadsheets in, and plans out."""

from fastapi import APIRouter

router = APIRouter()
