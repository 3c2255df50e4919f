from .exact import best_response as best_response
from .exact import exploitability as exploitability
from .exact import head_to_head as head_to_head
from .exact import seat_values as seat_values
from .paper_strategies import train_paper_strategies as train_paper_strategies
from .solved import equilibrium as equilibrium
from .trainer import train as train
