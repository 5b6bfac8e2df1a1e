import flora.LoRaPhy.LoRaMedium;
import flora.LoraNode.LoRaGW;
import flora.LoraNode.LoRaNode;
import inet.environment.common.PhysicalEnvironment;
import inet.networklayer.configurator.ipv4.Ipv4NetworkConfigurator;
import inet.node.ethernet.Eth1G;
import inet.node.inet.StandardHost;

// One gateway wired straight to the server, among walls.
network MovingNetwork
{
    parameters:
        int numberOfNodes;
    submodules:
        loRaNodes[numberOfNodes]: LoRaNode;
        loRaGW[1]: LoRaGW;
        LoRaMedium: LoRaMedium;
        physicalEnvironment: PhysicalEnvironment;
        networkServer: StandardHost;
        configurator: Ipv4NetworkConfigurator;
    connections:
        networkServer.ethg++ <--> Eth1G <--> loRaGW[0].ethg++;
}
