<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Köln"><coordinates><x>6.96</x><y>50.94</y></coordinates></node>
   <node id="Bonn"><coordinates><x>7.10</x><y>50.73</y></coordinates></node>
   <node id="Trier"/>
  </nodes>
  <links>
   <link id="L1">
    <source>Köln</source><target>Bonn</target>
    <preInstalledModule><capacity>2500.0</capacity><cost>0.0</cost></preInstalledModule>
    <additionalModules>
     <addModule><capacity>40000.0</capacity><cost>9.0</cost></addModule>
    </additionalModules>
   </link>
   <link id="L2">
    <source>Bonn</source><target>Trier</target>
    <additionalModules>
     <addModule><capacity>155.0</capacity><cost>1.0</cost></addModule>
     <addModule><capacity>622.0</capacity><cost>3.0</cost></addModule>
    </additionalModules>
   </link>
   <link id="L3"><source>Trier</source><target>Köln</target></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Köln</source><target>Trier</target><demandValue>12.5</demandValue></demand>
 </demands>
</network>
