"""The lab file's keys below the gateway's own: a module for each sort of object, and what they share."""
