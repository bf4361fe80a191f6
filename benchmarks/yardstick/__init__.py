"""How often each method finds effects planted in real recordings."""
