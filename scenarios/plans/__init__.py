"""A plan and its making: rotations, pro formas, bookings, predicted figures and the audit."""
