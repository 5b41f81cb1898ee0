"""`audit`: what each agent can do on one data set."""
