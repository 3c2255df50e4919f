from .exact import best_response as best_response
from .exact import exploitability as exploitability
from .exact import head_to_head as head_to_head
from .exact import seat_values as seat_values
from .solved import equilibrium as equilibrium
