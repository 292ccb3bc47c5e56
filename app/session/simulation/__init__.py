"""Sessions with the virtual participant, who watches the far ends of the devices."""
