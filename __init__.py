"""RideRelay: paratransit schedules that relay riders between vans and buses."""
