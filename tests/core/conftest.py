"""As in the command: the libraries' many objects are not searched for garbage again and again."""

import gc

gc.set_threshold(200_000, 20, 100)
