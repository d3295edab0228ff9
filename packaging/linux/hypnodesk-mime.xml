<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-hypnodesk-study">
    <comment>Hypnodesk study</comment>
    <sub-class-of type="application/vnd.sqlite3"/>
    <icon name="hypnodesk"/>
    <glob pattern="*.hypnodesk"/>
  </mime-type>
  <mime-type type="application/x-edf">
    <comment>EDF recording</comment>
    <glob pattern="*.edf"/>
  </mime-type>
  <!-- Fonts end in .bdf too, so the first bytes decide. -->
  <mime-type type="application/x-biosemi-bdf">
    <comment>BDF recording</comment>
    <magic><match type="string" offset="1" value="BIOSEMI"/></magic>
    <glob pattern="*.bdf"/>
  </mime-type>
</mime-info>
