"""US customary units. They are exact, by the definitions of the yard and the pound."""

INCH_MM, FOOT_MM, KIP_KN = 25.4, 304.8, 4.4482216152605
