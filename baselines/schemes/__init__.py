"""The paper's schemes, and the do-nothing floor.

A scheme takes the network, a batch of hours and whether actions are on/off only, and returns
(hours, cells) shares.
"""
