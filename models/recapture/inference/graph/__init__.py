"""A declaration as a fast function, which NUTS and maximum likelihood share."""
