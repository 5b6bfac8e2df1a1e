//! FLoRa's energy file and INET's cloud-delay file.
