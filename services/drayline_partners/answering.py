"""Answering the requests in the log, in their sequence."""

import logging
from functools import partial

from drayline.model.base.problems import InputError
from drayline.partners.journal.transaction import Transaction
from drayline.partners.requests import PartnerSet, answer, refuse
from drayline.runtime.base.log import TooLargeError, UnavailableError
from drayline_partners.steps import Stepper

_MOST_AT_ONCE, _MOST_CHARACTERS = 100, 2**18

_logger = logging.getLogger("drayline.partners")


async def answer_some(stepper: Stepper) -> None:
    """Many in one step. If that fails, the first goes alone, so that a bad one holds up no other."""
    for most in (_MOST_AT_ONCE, 1):
        try:
            return await stepper.step(partial(_answer, most))
        except (InputError, TooLargeError) as error:
            why = str(error)
        except UnavailableError:
            raise
        except Exception:
            _logger.exception("A partner's request could not be answered.")
            why = "Drayline failed on it, and has logged why"
    first = next(iter(stepper.reader.last.pending), None)

    def refuse_it(txn: Transaction) -> None:
        if request := txn.pending.pop(first or "", None):
            refuse(txn, request, why)

    await stepper.step(refuse_it)


def _answer(most: int, txn: Transaction) -> None:
    size = 0
    for request in list(txn.pending.values())[:most]:
        answer(txn, txn.pending.pop(request.id))
        size += len(request.data.get("text", ""))
        if size > _MOST_CHARACTERS or request.kind == PartnerSet.kind:  # whose region has yet to be read
            return
