package main

func peers(l *lab) {
	peersSIR(l)
	peersDaily(l)
	peersMoons(l)
	peersTrivial(l)
}
func peersSIR(l *lab) {}
func peersDaily(l *lab) {}
func peersMoons(l *lab) {}
func peersTrivial(l *lab) {}
