"""Tables in which each figure has two dates: the period that it is about, and when it was published or forecast."""
