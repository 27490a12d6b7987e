"""A made-up morning in a town centre: cars ask for a space, park, and leave again."""

import numpy as np

import allotment as al

rng = np.random.default_rng(1)
car_parks = {"Market": (300, 420), "Station": (820, 150), "Quay": (650, 800)}  # metres
problem = al.Problem.from_points({}, car_parks, capacity={"Market": 2, "Station": 3, "Quay": 2}, max_cost=700)
live = al.Live(problem, "stable")
heading_for, parked = {}, []

for minute in range(12):
    live.add_client(f"car {minute + 1}", rng.uniform(0, 1000, 2))
    if minute % 3 == 2 and heading_for:
        parked.append(next(iter(heading_for)))
        live.pin_client(parked[-1])
        print(f"08:{minute:02}  {parked[-1]} parks at {heading_for.pop(parked[-1])}")
    if minute % 5 == 4:
        live.remove_client(parked.pop(0))
    for car, old, new, _ in live.commit():
        if new:
            heading_for[car] = new
            print(f"08:{minute:02}  {car} is sent to {new}" + (f", not {old}" if old else ""))
        else:
            print(f"08:{minute:02}  {car} {'loses its space at' if heading_for.pop(car, None) else 'leaves'} {old}")

result = live.result()
print(
    f"{result.served} cars have a space and {result.unserved.sum()} wait. Verified: "
    f"{al.verify(result.problem, result).ok}"
)
