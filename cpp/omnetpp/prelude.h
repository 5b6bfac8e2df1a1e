// The headers of OMNeT++ and INET that most adapters need. They are compiled once for all.

#include "inet/common/ModuleAccess.h"
#include "inet/common/packet/Packet.h"
#include "inet/linklayer/base/MacProtocolBase.h"
#include "inet/physicallayer/wireless/common/base/packetlevel/FlatRadioBase.h"
#include "inet/physicallayer/wireless/common/medium/RadioMedium.h"
#include "inet/transportlayer/contract/udp/UdpSocket.h"
#include "run.h"
