"""The algorithms and claims of "Location, pricing and the problem of Apollonius", theorem by theorem."""
