"""The layout of rankings. The matching is not saved, as the lists decide it."""

import numpy as np

from allotment.live.ranked.register import NONE, PRIORITY, PROVIDER, RANK, TICKET, Register, Terms
from allotment.live.saved.parts import FLOAT, LONG, ROW, Opened, Packed, are_rows, require
from allotment.structures.lots import Draw


def packed_register(register: Register) -> Packed:
    terms = register.terms
    header = {
        "objective": "stable",
        "measure": "rankings",
        "priority_sign": terms.priority_sign,
        "has_priorities": terms.has_priorities,
        "draw": terms.draw and terms.draw.text,
        "per_provider": bool(terms.draw and terms.draw.per_provider),
        "late_ticket": terms.late_ticket,
        "client_ids": register.client_ids,
        "provider_ids": register.provider_ids,
    }
    arrays = {
        "demand": (register.demand, FLOAT),
        "capacity": (register.capacity, FLOAT),
        "pin": (register.pin, ROW),
        "own": (register.own, FLOAT),
        "starts": (register.starts, LONG),
        "choices": (register.choices, FLOAT),
    }
    return Packed(2, header, arrays)


def register_in(file: Opened) -> Register:
    header, client_ids, provider_ids = file.header, file.ids("client_ids"), file.ids("provider_ids")
    n, late = len(client_ids), None if header["late_ticket"] is None else float(header["late_ticket"])
    draw = None if header["draw"] is None else Draw(str(header["draw"]), bool(header["per_provider"]))
    require(header["objective"] == "stable" and header["priority_sign"] in (-1, 1))
    register = Register(
        Terms(int(header["priority_sign"]), bool(header["has_priorities"]), draw, late),
        client_ids,
        provider_ids,
        file.array("demand", FLOAT, n),
        file.array("capacity", FLOAT, len(provider_ids)),
        file.array("pin", ROW, n),
        file.array("own", FLOAT, n, 2),
        file.array("starts", LONG, n + 1),
        file.array("choices", FLOAT, -1, 4),
    )
    _check(register)
    return register


def _check(register: Register) -> None:
    """Kernels trust what they are given, so a sound checksum is not enough."""
    starts, choices, capacity, pin = register.starts, register.choices, register.capacity, register.pin
    require(are_rows(register.demand, 2) and are_rows(capacity[capacity != np.inf], 2**62))
    require(starts[0] == 0 and starts[-1] == len(choices) and (starts[:-1] <= starts[1:]).all())
    require(are_rows(choices[:, PROVIDER], len(capacity)) and are_rows(pin, len(capacity), NONE))
    require(np.isfinite(choices[:, [RANK, TICKET]]).all() and not np.isinf(register.own).any())
    require(not np.isinf(choices[:, PRIORITY]).any())
    client, provider = register.clients(), choices[:, PROVIDER].astype(np.int64)
    require(np.diff(np.sort(client.astype(np.int64) * len(capacity) + provider)).all())
    require(((np.diff(choices[:, RANK]) >= 0) | (np.diff(client) > 0)).all())
    is_pin = (provider == pin[client]) & ~np.isnan(choices[:, PRIORITY]) & (register.demand[client] > 0)
    require(is_pin.sum() == (pin != NONE).sum())
    require((np.bincount(provider[is_pin], minlength=len(capacity)) <= capacity).all())
