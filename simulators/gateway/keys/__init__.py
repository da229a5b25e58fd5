"""The lab file's keys below the gateway's own: one module for each sort of object, and one for Modbus registers."""
