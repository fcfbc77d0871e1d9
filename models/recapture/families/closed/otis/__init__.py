"""M0, Mt, Mb and Mtb: every animal is alike."""
