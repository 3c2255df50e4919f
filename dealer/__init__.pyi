from .server.control import dealer_status as dealer_status
from .server.control import stop_dealer as stop_dealer
from .server.invitations import invite as invite
from .server.invitations import revoke as revoke
from .server.mosquitto import configure_mosquitto as configure_mosquitto
from .server.orders import DealerStatus as DealerStatus
from .server.serve import serve as serve
