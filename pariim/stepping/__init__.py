"""From one state to the next. Start reading at `stepper.py`, and at `controller.py` for the step's length."""
