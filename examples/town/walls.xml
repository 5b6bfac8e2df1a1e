<?xml version="1.0" encoding="UTF-8"?>
<obstacles>
  <material name="facade" loss="5dB" thickness="30cm"/>
  <!-- The school -->
  <wall x1="200" y1="205" x2="275" y2="205" material="facade"/>
  <wall x1="275" y1="205" x2="275" y2="250" material="facade"/>
  <wall x1="275" y1="250" x2="200" y2="250" material="facade"/>
  <wall x1="200" y1="250" x2="200" y2="205" material="facade"/>
  <!-- The works -->
  <wall x1="485" y1="50" x2="545" y2="30" material="facade"/>
  <wall x1="545" y1="30" x2="560" y2="75" material="facade"/>
  <wall x1="560" y1="75" x2="500" y2="95" material="facade"/>
  <wall x1="500" y1="95" x2="485" y2="50" material="facade"/>
  <!-- The wall of the yard, and two groves -->
  <wall x1="50" y1="95" x2="115" y2="60" material="brick"/>
  <disc x="385" y="95" radius="16" material="vegetation"/>
  <disc x="70" y="215" radius="22" material="vegetation"/>
</obstacles>
