"""What has happened to each device: the `recorder` keeps its points' changes, and the `journal` its incidents.

Both write into the device's `archive`, which is stored with its state and cut back by a restore. `health` has the
errors and warnings that hold at present. All of it only reads the device, so recording changes no result.
"""
