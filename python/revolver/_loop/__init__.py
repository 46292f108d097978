"""Time loops of the user's own, which list their arrays and leave the copies to the library.

- `loop` is the public class. `one_loop` or `two_loops` drives a shot of it, over the library's handle in `session`.
- `shot` makes what is listed ready for each call of the library.
- `listing` calls the functions that list the arrays, `members` walks the tuples, dicts and objects that they return,
  and `slots` describes each array, number and generator in those to the library.
- `loading` brings what the library has loaded into the program. `loans` keeps that from changing an array that the
  program holds for other ends, by the references that `cells` counts. `places` finds the variable of a number.
"""

from .loop import Loop
from .members import Used

__all__ = ["Loop", "Used"]
