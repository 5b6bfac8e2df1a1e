<obstacles>
  <material name="drywall" loss="2dB" thickness="10cm"/>
  <wall x1="420" y1="300" x2="470" y2="650" material="concrete" thickness="5cm"/>
  <wall x1="520" y1="560" x2="700" y2="560" material="drywall"/>
  <wall x1="560" y1="330" x2="690" y2="470" material="glass"/>
  <disc x="380" y="560" radius="12" material="vegetation"/>
</obstacles>
