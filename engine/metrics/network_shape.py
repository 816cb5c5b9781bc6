"""The shape of the learned metric's network, shared by training and by the compiled form.

It takes one stride for every four frames (40 ms) and gives two rows for each:

    8 frames -> linear -> blocks -> norm -> linear -> 2 embeddings -> linear -> 2 rows
    block(x) = x + contract(relu(expand(norm(filter over 5 strides(x)))))
"""

FRAMES_PER_STRIDE = 4
ROWS_PER_STRIDE = 2
INPUT_FRAMES = 8  # the stride's own, and two on either side
CHANNELS = 192
HIDDEN = 384
EMBEDDING = 64
TAPS = 5
# How many strides each block's filter looks ahead. Their sum is the network's delay.
BLOCK_LOOKAHEADS = (1, 1, 1, 0, 1, 0)
NORM_FLOOR = 1e-5
