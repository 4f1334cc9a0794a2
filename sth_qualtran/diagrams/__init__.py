"""Decision diagrams: functions of thousands of bits, held exactly if they have structure."""
